@arithmetic[a;b][sum]
$sum($a + $b)$sum(2 * $sum - 1)$sum($sum % 7)^sum.inc[]^sum.mul($a / $b)
@conditions[a;b]
^if($a > 0 && !($b eq x) || def $b){yes}
@truth_as_a_value[a]
$result($a < 10)
