@CLASS
Markup


@auto[]
$signs[^table::create[nameless]{:)	<i class="smile"></i>
 - 	&nbsp^;&mdash^; }]
$months[^table::create[nameless]{янв	фев	мар	апр	мая	июн	июл	авг	сен	окт	ноя	дек}]


@html[text][paragraphs;line]
$paragraphs[^text.split[^#0A;lv]]
^paragraphs.menu{
	$line[^paragraphs.piece.trim[]]
	^if(!def $line){^continue[]}
	$line[^line.match[\^[([biu])\^](.*?)\^[/\1\^]][gi]{<$match.1>$match.2</$match.1>}]
	^if(^line.pos[://] >= 0){$line[^line.match[https?://([^^/\s]+)\S*][g]{<a rel="nofollow">$match.1</a>}]}
	<p>^line.replace[$signs]</p>
}


@day[date]
$result[$date.day $months.[^eval($date.month - 1)] $date.year]


@shorten[text;length]
^if(^text.length[] <= $length){^return[$text]}
$result[^text.mid(0;$length \ 2)...^text.right($length \ 3)]
