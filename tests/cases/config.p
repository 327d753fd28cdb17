@fails[code]
^try{$code no exception}{$exception.handled(true)^taint[as-is][$exception.type | $exception.source | $exception.comment]}

@show[value][text]
$text[^json:string[$value]]$result[^text.replace[^#0A;]]
