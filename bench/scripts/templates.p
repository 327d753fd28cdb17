@main[][total;round;i;page]
$total(0)
^for[round](1;100){$page[^for[i](1;2000){^card[$.title[Item $i] $.stock($i % 5)]{<p>^taint[html][$round & $i]</p>}}]^total.inc(^page.length[])}
$total

@card[item;body][locals]
$class[^switch($item.stock){^case(0){gone}^case(1;2){few}^case[DEFAULT]{many}}]
<div class="$class">^heading[$item.title]^try{^if(!$item.stock){^throw[shop.stock;$item.title]}$body}{$exception.handled(true)sold out}</div>

@heading[text]
^if(!def $text){^return[]}
<h2>$text</h2>
