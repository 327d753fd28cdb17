<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="block[@type = 'news']">
    <xsl:apply-templates select="article"/>
  </xsl:template>

  <xsl:template match="article">
    <article id="news-{@id}">
      <xsl:apply-templates select="@published"/>
      <h3><xsl:value-of select="title"/></h3>
      <xsl:apply-templates select="text/node()" mode="text"/>
      <a href="/articles/{@id}/" class="more"><xsl:value-of select="$labels[@name = 'more']"/></a>
    </article>
  </xsl:template>
</xsl:stylesheet>
