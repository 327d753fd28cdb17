<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="offers-by-brand" match="offer" use="brand/@id"/>

  <xsl:template match="block[@type = 'offers']">
    <xsl:for-each select="offer[generate-id() = generate-id(key('offers-by-brand', brand/@id)[1])]">
      <xsl:sort select="brand/@id" data-type="number"/>
      <h3><xsl:value-of select="brand"/></h3>
      <table><xsl:apply-templates select="key('offers-by-brand', brand/@id)"/></table>
    </xsl:for-each>
  </xsl:template>

  <xsl:template match="offer">
    <tr>
      <td><a href="/product/{@id}/"><xsl:value-of select="title"/></a></td>
      <td><xsl:call-template name="tags"><xsl:with-param name="list" select="@tags"/></xsl:call-template></td>
      <td class="price">
        <xsl:choose>
          <xsl:when test="@stock &gt; 0"><xsl:value-of select="format-number(@cents div 100, '#,##0.00')"/></xsl:when>
          <xsl:otherwise><xsl:value-of select="$labels[@name = 'sold-out']"/></xsl:otherwise>
        </xsl:choose>
      </td>
    </tr>
  </xsl:template>
</xsl:stylesheet>
