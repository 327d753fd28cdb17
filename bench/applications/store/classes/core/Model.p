@CLASS
Model

@OPTIONS
locals


@create[db;options]
$self.db[$db]
$self.table[$options.table]
$self.title[$options.title]
$self.is_public(^options.public.bool(false))
$self.fields[^hash::create[]]
^self.field[id;$.kind[int]]
^self.field[title;$.label[Название] $.required(true)]


@field[name;options]
$result[]
^if(^fields.contains[$name]){^throw[model.field;$name;The field is already defined.]}
$field[^hash::create[$options]]
^if(!def $field.kind){$field.kind[text]}
$field.column[${table}.$name]
$fields.[$name][$field]


@link[]
$result[^Html:link[/$table/;$title;$.class[section]]]


@all[options]
$result[^db.table{
	/* ${CLASS_NAME}.all */
	SELECT ^fields.foreach[name;field]{$field.column AS $name}[, ]
	FROM $table
	WHERE ^self.conditions[$options.where]
	ORDER BY ^if(def $options.order){$options.order}{id}
}[^if($options.limit){$.limit($options.limit) $.offset(^options.offset.int(0))}]]


@count[options]
$result(^db.int{SELECT COUNT(*) FROM $table WHERE ^self.conditions[$options.where]})


@conditions[where]
$result[1 = 1^if($where){^where.foreach[name;value]{ AND $fields.[$name].column ^self.comparison[$fields.[$name];$value]}}]


@comparison[field;value]
^if($value is table){
	$result[IN (^value.menu{^value.id.int(0)}[, ])]
}{
	^switch[$field.kind]{
		^case[int;money;flag]{$result[= ^value.int(0)]}
		^case[DEFAULT]{$result[= '^taint[$value]']}
	}
}
