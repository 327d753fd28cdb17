# Проверяет поле «field» перед сохранением. Возвращает хеш ошибок.
@validate_«field»[data;options]
$options[^hash::create[$options]]
$result[^hash::create[]]
$value[^data.«field».trim[both; ^#09]]
^if(!def $value && !^options.optional.bool(false)){
	$result.«field»[Заполните поле "$fields.«field».label".]
}(^value.length[] > «number»){
	$result.«field»[Не более «number» ^Format:plural(«number»)[знака;знаков;знаков].]
}(^value.match[[<>\x00-\x08]|^^\s*javascript:][in]){
	$result.«field»[Недопустимые знаки.]
}
--
# Форма правки.
@edit_«field»[row;errors]
<form method="post" action="/admin/«table»/$row.id/" class="form form-«field»" enctype="multipart/form-data">
	<input type="hidden" name="token" value="^math:md5[${MAIN:app.session.id}«table»]">
	<div class="form-group^if(def $errors.«field»){ has-error}">
		<label for="«table»-«field»" class="col-sm-3 control-label">$fields.«field».label</label>
		<div class="col-sm-9">
			<input type="text" id="«table»-«field»" name="«field»" value="^if(def $form:«field»){$form:«field»}{$row.«field»}" maxlength="«number»">
			^if(def $errors.«field»){<span class="help-block">$errors.«field»</span>}
		</div>
	</div>
	<p class="buttons"><button type="submit">Сохранить</button> или <a href="/admin/«table»/">вернуться к списку</a></p>
</form>
--
@find_by_«field»[value;options]
$result[^db.table{
	SELECT t.id, t.title, t.«field», t.«other», COUNT(l.id) AS changes
	FROM «table» AS t
		LEFT JOIN change_log AS l ON l.record_id = t.id AND l.source = '«table»'
	WHERE t.«field» ^if($options.exact){= '$value'}{LIKE '%$value%'}
		^if(def $options.since){AND l.changed >= '^options.since.sql-string[]'}
	GROUP BY t.id
	ORDER BY t.«other» ^if($options.reverse){DESC}{ASC}
}[$.limit(^options.limit.int(«number»))]]
--
# Меняет значение и записывает старое в журнал.
@update_«field»[id;value]
$old[^self.all[$.where[$.id[$id]]]]
^if(!$old){^throw[«table».missing;$id;Запись не найдена.]}
^try{
	^db.void{UPDATE «table» SET «field» = '$value' WHERE id = ^id.int[]}
	^db.void{
		INSERT INTO change_log (source, record_id, field, old_value, changed)
		VALUES ('«table»', $old.id, '«field»', '$old.«field»', NOW())
	}
	$result(true)
}{
	^if($exception.type eq "sql.execute"){
		$exception.handled(true)
		$result(false)
	}
}
--
@list_by_«field»[rows;page]
<table class="table table-striped" id="«table»-by-«field»">
	<thead>
		<tr><th>№</th><th><a href="?order=«field»&amp^;page=$page">$fields.«field».label</a></th><th>$fields.«other».label</th><th></th></tr>
	</thead>
	<tbody>
	^rows.menu{
		<tr class="^if(^rows.line[] % 2){odd}{even}">
			<td>^eval(($page - 1) * «number» + ^rows.line[])</td>
			<td><a href="/admin/«table»/$rows.id/">^Format:excerpt[$rows.«field»](«number»)</a></td>
			<td>^if(def $rows.«other»){$rows.«other»}{&mdash^;}</td>
			<td><a href="?delete=$rows.id" onclick="return confirm('Удалить запись?')">Удалить</a></td>
		</tr>
	}
	</tbody>
</table>
--
# Выгрузка для внешних систем.
@export_«field»[format]
$rows[^self.all[$.order[«field», «other»]]]
^switch[^format.lower[]]{
	^case[json]{$result[^json:string[$rows;$.table[object] $.indent(true)]]}
	^case[csv;tsv]{$result[^rows.csv-string[$.separator[^if($format eq csv){^;}{^#09}] $.encloser["]]]}
	^case[xml]{$result[<«table»>^rows.menu{<item id="$rows.id" «field»="^taint[xml][$rows.«field»]"/>}</«table»>]}
	^case[DEFAULT]{^throw[«table».export;$format;Неизвестный формат.]}
}
--
# Сводка: число записей и доля каждого значения.
@summarize_«field»[rows]
$result[^hash::create[]]
^rows.menu{
	$key[^rows.«field».lower[]]
	^if(!^result.contains[$key]){$result.$key[$.count(0) $.first[$rows.«other»]]}
	^result.$key.count.inc[]
}
^result.foreach[key;group]{
	$group.share(^math:round($group.count * 1000 / ^rows.count[]) / 10)
	$group.is_rare($group.count < «number» && $group.share <= 5)
}
^result.sort[;group]($group.count)[desc]
--
@notify_«field»[row;address]
^if(def $address && ^address.pos[@] > 0){
	$now[^date::now[]]
	^mail:send[
		$.from[robot@$env:SERVER_NAME]
		$.to[$address]
		$.subject[«label»: изменена запись №$row.id]
		$.html{
			<p>Здравствуйте!</p>
			<p>^Format:date[^now.sql-string[]] в разделе "«label»" изменилось поле <b>$fields.«field».label</b>: ${row.«field»}.</p>
			<p>Это письмо отправлено автоматически, отвечать на него не нужно.</p>
		}
	]
}
--
# Принимает файл, приложенный к записи.
@attach_«field»[id;upload]
$result[]
^if($upload is file && $upload.size <= «number» * 1024 * 1024){
	$extension[^file:justext[$upload.name]]
	^if(!^extension.match[^^(?:jpe?g|png|gif|pdf)^$][in]){^throw[«table».upload;$upload.name;Неверный тип файла.]}
	$result[/files/«table»/^id.format[%06d]-«field».^extension.lower[]]
	^if(-f $result){^file:move[$result;${result}.old]}
	^upload.save[binary;$result]
	^cache[$MAIN:VAR/«table»-$id]
}
