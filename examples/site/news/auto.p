# Runs after the site's auto.p, for the pages of this folder only.

# Draws a month. The days that are keys of $busy_days are links.
@calendar[month;busy_days][weeks;number]
$weeks[^date:calendar[rus]($month.year;$month.month)]
<table class="calendar">
	<caption>^month_link[$month](-1)[‹] ^month_name[$month] $month.year ^month_link[$month](1)[›]</caption>
	<tr><th>Mo<th>Tu<th>We<th>Th<th>Fr<th>Sa<th>Su
	^weeks.menu{
		<tr>^for[weekday](0;6){
			$number(^weeks.$weekday.int(0))
			<td>^if(^busy_days.contains[$number]){
				<a href="?year=$month.year&amp^;month=$month.month&amp^;day=$number">$number</a>
			}($number){$number}
		}
	}
</table>


@month_link[month;step;label][other]
$other[^date::create[$month]]
^other.roll[month]($step)
<a href="?year=$other.year&amp^;month=$other.month" rel="^if($step < 0){prev}{next}">$label</a>
