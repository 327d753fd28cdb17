@CLASS
Session

@OPTIONS
locals


@create[db]
$self.id[^if(^cookie:sid.match[^^[0-9a-f]{32}^$]){$cookie:sid}{^math:md5[^math:uuid[]]}]
$self.row[^db.table{/* Session */ SELECT name, city FROM sessions WHERE id = '$id'}]
^db.void{UPDATE sessions SET seen = NOW() WHERE id = '$id'}
$cookie:sid[$.value[$id] $.expires(30) $.httponly(true)]


@GET_name[]
$result[^if($row){$row.name ($row.city)}{Гость}]
