@CLASS
Post

@BASE
Record

@OPTIONS
locals


@create[fields;author]
^BASE:create[$fields]
$self.author[$author]
$self.written[^date::create[$fields.written]]
$self.replies[^array::create[]]
^author.posts.inc[]


@GET_size[]
$result(1)
^replies.foreach[;reply]{^result.inc($reply.size)}


@summary[]
$result[^BASE:summary[]]
^result.add[$.author[$author.name] $.written[$written] $.text[$fields.body] $.replies[^array::create[]]]
^replies.foreach[;reply]{^result.replies.append[^reply.summary[]]}


@print[depth]
<div id="post$fields.id" class="post^if($depth){ reply}" style="margin-left: ^eval($depth * 1.5)em">
	<!-- $fields.topic/$fields.id -->
	^author.badge[]
	<time>^Markup:day[$written], ^written.hour.format[%02d]:^written.minute.format[%02d]</time>
	^Markup:html[$fields.body]
	<a href="/answer.html?quote=^taint[uri][^fields.body.left(20)]" onclick="greet('^taint[js][$author.name]')">Ответить</a>
</div>
^each[$replies;reply]{^reply.print($depth + 1)}
