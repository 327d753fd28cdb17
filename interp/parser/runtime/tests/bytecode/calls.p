@simple[a;b]
^other[$a;text]($b - 1)
@computed[a]
^a.method[x$a]($a.price * 2){code}
@classes[]
$result[^Item::create[^Store:find[]]]
@forwarding[text]
^if(def $text){$result[^self.wrapped[$text]]}{$result[<hr>]}
