@CLASS
Html

@OPTIONS
locals


@tag[name;attributes;content]
$result[<$name^self.attributes[$attributes]>$content</$name>]


@attributes[all]
$result[^if($all){^all.foreach[name;value]{^if(def $value){ $name="^taint[html][$value]"}}}]


@link[address;text;attributes]
$all[$.href[$address]]
^all.add[$attributes]
$result[^self.tag[a;$all;$text]]


@image[source;text;size]
$result[<img^self.attributes[$.src[$source] $.alt[$text] $.width[$size] $.height[$size]]>]


@option[value;text;chosen]
$result[<option value="$value"^if($value eq $chosen){ selected}>$text</option>]
