@counting[][i]
^for[i](1;10){^if($i % 2){$i}}
@waiting[n]
^while($n > 1){$n($n / 2)}
@choosing[kind]
^switch[$kind]{^case[a;b]{early}^case[DEFAULT]{late}}
@picking[n]
$result(^if($n < 0)(-$n)($n))
@marking[text]
^taint[html][$text]^text.pos[^taint[$text.name]]
