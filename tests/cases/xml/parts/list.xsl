<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:str="http://exslt.org/strings" exclude-result-prefixes="str">
	<xsl:import href="item.xsl"/>
	<xsl:output method="html" indent="no" encoding="koi8-r"/>
	<xsl:strip-space elements="*"/>
	<xsl:param name="title"/>
	<xsl:template match="list">
		<ul title="{$title}" class="{str:padding(3, 'x')}">
			<xsl:apply-templates><xsl:sort select="."/></xsl:apply-templates>
			<xsl:copy-of select="document('parser://generate/part')"/>
		</ul>
	</xsl:template>
</xsl:stylesheet>
