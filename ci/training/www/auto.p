@USE
/../classes/Page.p


@auto[]
$CLASS_PATH[^table::create{path
/../classes
/../vendor}]
$request:charset[$env:SITE_CHARSET]
$response:charset[$env:SITE_CHARSET]


@autouse[name]
^use[${name}.p]


@main[]
^connect[sqlite://../forum.db?ClientCharset=UTF-8]{
	$forum[^Forum::create[]]
	^page[]
}


@postprocess[body]
$result[^if($body is string){^body.match[<!--.*?-->][g]{}}{$body}]


@each[items;variable;code;separator][item]
^items.foreach[;item]{$caller.$variable[$item]$code}{$separator}
