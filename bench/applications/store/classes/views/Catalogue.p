@CLASS
Catalogue

@OPTIONS
locals


@create[app;kind;page]
$models[$app.models]
$self.kind[$kind]
$self.page($page)
$self.size(^app.settings.page_size.int(20))
$self.total(^models.Product.count[$.where[$.kind[$kind]]])
$self.products[^models.Product.all[$.where[$.kind[$kind]] $.limit($size) $.offset(($page - 1) * $size)]]
$self.brands[^models.Brand.all[]]
$self.banners[^models.Banner.all[$.where[$.visible(1)] $.limit(3)]]
$categories[^models.Category.all[]]
$self.children[^categories.hash[parent_id][$.distinct[tables]]]
$reviews[^models.Review.all[$.where[$.product_id[$products]]]]
$self.reviews[^reviews.hash[product_id][$.distinct[tables]]]


@html[]
<nav>^self.branch[0]</nav>
<form>^self.filter[]</form>
<aside>^banners.menu{^Html:link[/go/$banners.id/;^Html:image[/i/banners/${banners.id}.png;$banners.title]]}</aside>
<p>$total ^Format:plural($total)[товар;товара;товаров]</p>
<ul class="cards">^self.cards[]</ul>
^self.pager[]


@branch[parent]
$rows[$children.$parent]
^if($rows){<ul>^rows.menu{<li>^Html:link[/catalogue/$rows.id/;$rows.title]^self.branch[$rows.id]</li>}</ul>}


@filter[]
^brands.sort{$brands.title}
<select name="brand">^brands.menu{^Html:option[$brands.id;$brands.title;$form:brand]}</select>


@cards[]
$by_id[^brands.hash[id]]
^products.menu{
	$card[^Card::create[$products.fields;$by_id.[$products.brand_id];$reviews.[$products.id]]]
	^card.html[]
}


@pager[]
<p class="pager">^for[n](1;^math:ceiling($total / $size)){^if($n == $page){<b>$n</b>}{^Html:link[?kind=$kind&page=$n;$n]}}[ ]</p>
