@frame[title;body][view;visits]
$view[^file::load[text;/../views/frame.html]]
$visits[^hashfile::open[/../visits]]
$visits.[$request:uri][^eval($visits.[$request:uri] + 1)]
$TITLE[$title]
$BODY[$body]
^process{^untaint{$view.text}}


@navigation[][boards]
$boards[^table::create[$forum.boards]]
^boards.sort($boards.order)
^boards.menu{
	^if($boards.name eq $form:board){<b>$boards.title</b>}{<a href="/?board=$boards.name">$boards.title</a>}
}[ | ]
