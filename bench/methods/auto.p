# What the jobs in the .txt files work on. Each line of those is one job.

@prepare[]
$word[Привет, <world>]
$line[^for[n](1;12){Съешь ещё этих "soft" булок & $n}[, ]]
$text[^for[n](1;100){$line}[^#0A]]
$dirty[^taint[$text]]
$number(12345)
$digits[12345.5]
$rows[^table::create{id	name	kind^for[n](1;500){^#0A$n	Имя ^eval($n * 7919 % 500)	k^eval($n % 7)}}]
$csv[^rows.csv-string[]]
$swaps[^table::create{from	to^#0Aещё	more^#0A&	and^#0Asoft	hard}]
$hash[^rows.hash[id][name][$.type[string]]]
$other[^rows.hash[name][id][$.type[string]]]
$records[^rows.hash[id]]
$small[$.a[1] $.b[2] $.c[3]]
$json[^json:string[$records]]
$base64[^text.base64[]]
$escaped[^text.js-escape[]]
$date[^date::create[2024-05-17 12:30:45]]
$regex[^regex::create[(\d+), (\S+)][g]]
$object[^Thing::create[]]
$xml[<list xmlns:p="urn:p">^rows.menu{<item id="$rows.id" p:kind="$rows.kind">$rows.name</item>}</list>]
$sheet[<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:template match="item"><p><xsl:value-of select="."/></p></xsl:template></xsl:stylesheet>]
^text.save[text.txt]
^csv.save[rows.cfg]
^xml.save[list.xml]
^sheet.save[list.xsl]
$file[^file::load[text;text.txt]]
$doc[^xdoc::load[list.xml]]
$root[$doc.documentElement]
$item[$root.firstChild]
$image[^image::create(200;200;0xFFFFFF)]
$gif[^image.gif[]]
^gif.save[binary;blank.gif]
$points[^table::create{x	y^#0A10	10^#0A190	40^#0A120	180^#0A20	150}]
$store[^hashfile::open[store]]
^for[n](1;2000){$store.[key$n][$line]}
^store.release[]
$long[^table::create{id^for[n](1;15000){^#0A$n}}]
# Parser 3.4 has no arrays, and their jobs must fail there.
^try{$list[^rows.array[name]]$queue[^long.array[id]]}{$exception.handled(true)$list[$object]$queue[$object]}


# Writes the seconds of processor time that one run of `job` takes.
@measure[job][rounds;start;spent;n;ignored]
$rounds(1)
$i(0)
^while(true){
	$start(^now[])
	^for[n](1;$rounds){^for[n](1;10){$ignored[^i.inc[]$job]}}
	$spent(^now[] - $start)
	^if($spent > 0.02 || $rounds > 10000){^break[]}
	^rounds.mul(3)
}
$result($spent / $rounds / 10)


@now[][usage]
$usage[$status:rusage]
$result($usage.utime + $usage.stime)


@CLASS
Thing

@create[]
$name[thing]
$size(3)

@describe[prefix]
$prefix $name
