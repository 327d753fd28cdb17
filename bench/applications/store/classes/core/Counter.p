@CLASS
Counter


@hit[path][file]
$result(1)
^if(-f $path){
	$file[^file::load[text;$path]]
	$result(^file.text.int(0) + 1)
}
$file[^result.format[%d]]
^file.save[$path]
