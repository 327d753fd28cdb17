@CLASS
Application

@OPTIONS
locals


@create[]
$self.db[^Database::create[]]
$self.session[^Session::create[$db]]
$self.settings[^db.hash{SELECT name, value FROM settings}[$.type[string]]]
$self.hits(^Counter:hit[$MAIN:VAR/hits.txt])
$self.models[^hash::create[]]
$names[^settings.models.split[,]]
^names.menu{$models.[$names.piece][^reflection:create[$names.piece;create;$db]]}


@layout[body]
$response:X-Hits[$hits]
$result[^Template:render[layout;
	$.title[$settings.title]
	$.phone[$settings.phone]
	$.visitor[$session.name]
	$.cart[^self.cart[]]
	$.sections[^self.sections[]]
	$.bestsellers[^self.bestsellers[]]
	$.articles[^models.Article.all[$.order[published DESC, id] $.limit(6)]]
	$.body[$body]
]]


@sections[]
<ul class="sections">^models.foreach[;model]{^if($model.is_public){<li>^model.link[]</li>}}</ul>


@cart[]
$lines[^db.table{
	SELECT c.amount, p.cents
	FROM cart AS c JOIN products AS p ON p.id = c.product_id
	WHERE c.session_id = '$session.id'
}]
$count(0)
$sum(0)
^lines.menu{
	^count.inc($lines.amount)
	^sum.inc($lines.amount * $lines.cents)
}
$result[^if($count){$count ^Format:plural($count)[товар;товара;товаров] на ^Format:price($sum)}{Корзина пуста}]


@bestsellers[]
^cache[$MAIN:VAR/bestsellers](3600){
	$products[^models.Product.all[$.order[sold DESC, id] $.limit(10)]]
	<ol>^products.menu{<li>^Html:link[/product/$products.id/;$products.title]</li>}</ol>
}
