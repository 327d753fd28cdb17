@CLASS
Template


@render[name;data][file]
$self.data[$data]
$file[^file::load[text;/../templates/${name}.pt]]
$result[^process{^taint[as-is][$file.text]}[$.file[$file.name]]]
