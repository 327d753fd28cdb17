@CLASS
Member

@BASE
Record


@create[fields]
^BASE:create[$fields]
$self.posts(0)


@GET_rank[]
^if($fields.karma > 600){
	$result[старожил]
}($fields.karma > 200){
	$result[участник]
}{
	$result[новичок]
}


@badge[][initial]
$initial[^fields.name.left(1)]
<a href="$url" class="member" title="$rank, $fields.city">
	<img src="/faces/^math:md5[^fields.email.lower[]].png" alt="^initial.upper[]"> $fields.name
</a>
