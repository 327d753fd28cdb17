@CLASS
Card

@OPTIONS
locals


@create[row;brand;reviews]
$self.row[$row]
$self.brand[$brand]
$self.reviews[$reviews]


@GET_address[]
$result[/product/$row.id/]


@GET_rating[]
$sum(0)
^if($reviews){^reviews.menu{^sum.inc($reviews.stars)}}
$result(^if($reviews){^math:round($sum / $reviews)}{0})


@html[]
<li class="card^if(!$row.stock){ sold-out}" data-id="$row.id">
	^Html:link[$address;^Html:image[/i/products/${row.id}.jpg;$row.title;240];$.class[picture]]
	<h3>^Html:link[$address;$row.title]</h3>
	<p class="brand">^Html:link[/brands/$brand.id/;$brand.title;$.rel[nofollow]]</p>
	<p>^Format:excerpt[$row.summary](120)</p>
	^self.price[]
	^self.stars[]
	^self.tags[]
	^self.button[]
</li>


@price[]
<p class="price">
	^if($row.discount){
		<s>^Format:price($row.cents)</s> <b>^Format:price($row.cents * (100 - $row.discount) \ 100)</b>
	}{
		<b>^Format:price($row.cents)</b>
	}
</p>


@stars[]
^if($reviews){
	$rating($self.rating)
	<p class="stars">
		^for[star](1;5){<i class="^if($star <= $rating){on}{off}"></i>}
		^reviews.count[] ^Format:plural(^reviews.count[])[отзыв;отзыва;отзывов]
	</p>
}


@tags[]
$tags[^row.tags.split[,]]
<p class="tags">^tags.menu{^Html:tag[span;$.class[tag];^tags.piece.upper[]]}[ ]</p>


@button[]
^if($row.stock){
	^Html:tag[button;$.name[add] $.value[$row.id];В корзину]
}{
	<em>Ожидается ^Format:date[$row.arrives]</em>
}
