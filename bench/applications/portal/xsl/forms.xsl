<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template name="search">
    <form action="/search/">
      <input type="hidden" name="kind" value="{/page/@kind}"/>
      <input type="search" name="q" placeholder="{$labels[@name = 'search']}"/>
    </form>
  </xsl:template>
</xsl:stylesheet>
