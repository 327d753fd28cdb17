<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="menu | section[section]" name="branch">
    <ul class="level-{count(ancestor-or-self::section)}">
      <xsl:for-each select="section">
        <li>
          <xsl:if test="position() = last()"><xsl:attribute name="class">last</xsl:attribute></xsl:if>
          <xsl:apply-templates select="." mode="link"/>
          <xsl:apply-templates select="self::section[section]"/>
        </li>
      </xsl:for-each>
    </ul>
  </xsl:template>

  <xsl:template match="section" mode="link">
    <a href="/sections/{@id}/"><xsl:value-of select="@title"/></a>
  </xsl:template>
</xsl:stylesheet>
