<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:param name="language" select="'en'"/>
  <xsl:variable name="labels" select="document('../data/labels.xml')/labels/language[@code = $language]/label"/>

  <xsl:template match="/page">
    <html lang="{$language}">
      <head><title><xsl:value-of select="$labels[@name = 'title']"/></title></head>
      <body>
        <header><xsl:call-template name="search"/></header>
        <nav><xsl:apply-templates select="menu"/></nav>
        <xsl:for-each select="block">
          <section class="{@type}">
            <h2><xsl:value-of select="$labels[@name = current()/@type]"/></h2>
            <xsl:apply-templates select="."/>
          </section>
        </xsl:for-each>
        <footer><xsl:apply-templates select="menu/section" mode="link"/></footer>
      </body>
    </html>
  </xsl:template>
</xsl:stylesheet>
