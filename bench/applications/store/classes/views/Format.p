@CLASS
Format

@OPTIONS
locals


@auto[]
$self.months[
	$.1[января] $.2[февраля] $.3[марта] $.4[апреля] $.5[мая] $.6[июня]
	$.7[июля] $.8[августа] $.9[сентября] $.10[октября] $.11[ноября] $.12[декабря]
]


@price[cents]
$whole[^eval($cents \ 100)]
$result[^whole.match[(\d)(?=(\d{3})+^$)][g]{$match.1&nbsp^;},^eval($cents % 100)[%02d] руб.]


@plural[count;one;few;many]
^if($count % 100 >= 11 && $count % 100 <= 14){
	$result[$many]
}{
	^switch($count % 10){
		^case(1){$result[$one]}
		^case(2;3;4){$result[$few]}
		^case[DEFAULT]{$result[$many]}
	}
}


@date[text]
$date[^date::create[$text]]
$result[$date.day $months.[$date.month] $date.year]


@excerpt[text;length]
$result[^text.trim[]]
^if(^result.length[] > $length){
	$result[^result.left($length)]
	$result[^result.match[\s+\S*^$][]{}…]
}
