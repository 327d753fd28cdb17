<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
	<xsl:template match="/sky">
		<div class="cards">
			<xsl:apply-templates select="object">
				<xsl:sort select="@magnitude" data-type="number"/>
			</xsl:apply-templates>
		</div>
	</xsl:template>

	<xsl:template match="object">
		<div class="card">
			<small><xsl:value-of select="concat(@id, ', magnitude ', @magnitude, ', ', @season)"/></small>
			<h2><xsl:value-of select="name"/></h2>
			<p><xsl:value-of select="look"/></p>
		</div>
	</xsl:template>
</xsl:stylesheet>
