@fields[row;key]
<b>$row.title</b>$row.$key $total $self.total($row.price)
@literal[]
$result[ $.id(1) $.name[$form:name] ]
@all_local[][locals]
$own[$shared]^own.foreach[key;value]{$value}
@open_literal[]
$result[ $.id(1) ^if($next){$.next(2)} ]
@by_name[hash;name]
^if($hash.[$name] is table){$caller.[$name][$$name]}
