<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
	<xsl:output method="html" indent="no" encoding="koi8-r"/>
	<xsl:template match="item"><li><xsl:value-of select="."/><br/></li></xsl:template>
</xsl:stylesheet>
