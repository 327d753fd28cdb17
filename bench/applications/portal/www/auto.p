@main[][source;page]
^connect[mysql://bench:bench@127.0.0.1:$env:BENCH_DB_PORT/bench?charset=utf8mb4]{
	$source[^xdoc::create{<?xml version="1.0" encoding="UTF-8"?>
		<page uri="$request:uri" kind="$form:kind">^menu[]^blocks[]</page>
	}]
}
$page[^source.transform[^stylesheet[];$.language[ru]]]
^page.string[$.method[html] $.indent[no]]


# The page's stylesheet is made of those that its blocks need.
@stylesheet[][sheets]
$sheets[^table::load[/../data/stylesheets.cfg]]
$result[^xdoc::create[/../xsl/page.xsl]{<?xml version="1.0" encoding="UTF-8"?>
	<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
		^sheets.menu{<xsl:import href="${sheets.name}.xsl"/>}
	</xsl:stylesheet>
}]


@menu[][sections]
$sections[^table::sql{SELECT id, parent_id, title FROM categories ORDER BY id}]
<menu>^branch[^sections.hash[parent_id][$.distinct[tables]];0]</menu>


@branch[children;parent][rows]
$rows[$children.$parent]
^if($rows){^rows.menu{<section id="$rows.id" title="$rows.title">^branch[$children;$rows.id]</section>}}
