@CLASS
Forum

@OPTIONS
locals


@create[]
$self.boards[^table::load[/../boards.cfg]]
$self.members[^hash::create[]]
$self.topic(^form:topic.int(1))
$self.settings[^json:parse[{"name": "Дача", "page": {"size": 25, "wide": true}, "hidden": [3, 5]}]]
$cookie:visit[$.value[^math:uid64[]] $.expires(7)]


@select[clauses;options]
$result[^table::sql{SELECT $clauses}[^hash::create[$options]]]


@member[id]
^if(!$members){
	$rows[^hash::sql{SELECT id AS number, * FROM members}]
	^rows.foreach[number;row]{$members.$number[^reflection:create[Member;create;$row]]}
}
$result[$members.$id]
^if(!def $result){^throw[forum.missing;$id;There is no such member.]}


@thread[]
$result[^array::create[]]
$posts[^hash::create[]]
$rows[^self.select[* FROM posts WHERE topic = '$topic' ORDER BY id]]
^rows.menu{
	$post[^Post::create[$rows.fields;^self.member[$rows.author]]]
	$posts.[$rows.id][$post]
	^if(^posts.contains[$rows.answers]){^posts.[$rows.answers].replies.append[$post]}{^result.append[$post]}
}
