@conf[filespec]
$LIMITS[$.max_loop(0) $.max_array_size(0) $.post_max_size(1000000000)]
$size($env:SIZE)
