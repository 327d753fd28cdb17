<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="@published">
    <xsl:variable name="month" select="number(substring(., 6, 2))"/>
    <time datetime="{.}">
      <xsl:value-of select="number(substring(., 9, 2))"/>
      <xsl:text> </xsl:text>
      <xsl:value-of select="document('../data/months.xml')/months/month[@number = $month]"/>
      <xsl:value-of select="concat(' ', substring(., 1, 4))"/>
    </time>
  </xsl:template>
</xsl:stylesheet>
