@CLASS
Record

@OPTIONS
locals


@auto[]
$self.made(0)


@create[fields]
$self.fields[$fields]
^Record:made.inc[]


@GET_DEFAULT[name]
$result[$fields.$name]


@GET_url[]
$result[/^self.CLASS_NAME.lower[].html?id=$fields.id]


@summary[]
$result[$.type[$self.CLASS_NAME] $.id(^fields.id.int[]) $.url[$self.url]]
