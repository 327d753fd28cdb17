  <xsl:template match="«table»/item" mode="«field»-row">
    <tr id="«table»-{@id}">
      <xsl:if test="position() mod 2 = 0"><xsl:attribute name="class">even</xsl:attribute></xsl:if>
      <td><a href="/«table»/{@id}/"><xsl:value-of select="normalize-space(«field»)"/></a></td>
      <td>
        <xsl:choose>
          <xsl:when test="string-length(«other») &gt; «number»"><xsl:value-of select="concat(substring(«other», 1, «number»), '…')"/></xsl:when>
          <xsl:when test="«other»"><xsl:apply-templates select="«other»/node()" mode="text"/></xsl:when>
          <xsl:otherwise>—</xsl:otherwise>
        </xsl:choose>
      </td>
    </tr>
  </xsl:template>
--
  <xsl:template match="block[@type = '«table»']/«field»">
    <xsl:variable name="items" select="item[not(@hidden) and @«other» != '']"/>
    <section class="«table» by-«field»">
      <h2><xsl:value-of select="$labels[@name = '«table»']"/> (<xsl:value-of select="count($items)"/>)</h2>
      <xsl:for-each select="$items[position() &lt;= «number»]">
        <xsl:sort select="@«other»" order="descending"/>
        <p><xsl:number value="position()" format="1. "/><xsl:value-of select="title"/></p>
      </xsl:for-each>
    </section>
  </xsl:template>
--
  <xsl:template name="«table»-«field»-input">
    <xsl:param name="value" select="form/field[@name = '«field»']"/>
    <xsl:param name="size" select="«number»"/>
    <div class="form-group">
      <label for="«field»"><xsl:value-of select="$labels[@name = '«field»']"/></label>
      <input type="text" id="«field»" name="«field»" value="{$value}" size="{$size}">
        <xsl:copy-of select="$value/@required | $value/@disabled"/>
      </input>
      <xsl:if test="$value/@error"><span class="error"><xsl:value-of select="$value/@error"/></span></xsl:if>
    </div>
  </xsl:template>
--
  <!-- Ссылки на страницы списка. -->
  <xsl:template name="«table»-«field»-pages">
    <xsl:param name="page" select="1"/>
    <xsl:param name="last" select="ceiling(@total div «number»)"/>
    <xsl:if test="$page &lt;= $last">
      <a href="?order=«field»&amp;page={$page}"><xsl:value-of select="$page"/></a>
      <xsl:text> </xsl:text>
      <xsl:call-template name="«table»-«field»-pages">
        <xsl:with-param name="page" select="$page + 1"/>
        <xsl:with-param name="last" select="$last"/>
      </xsl:call-template>
    </xsl:if>
  </xsl:template>
--
  <xsl:template match="«table»[@view = '«field»']" mode="summary">
    <dl class="summary">
      <dt>Всего</dt>
      <dd><xsl:value-of select="format-number(sum(item/@«field»), '#,##0.00')"/></dd>
      <dt>Больше «number»</dt>
      <dd><xsl:value-of select="count(item[number(@«field») &gt; «number»][not(@«other» = preceding-sibling::item/@«other»)])"/></dd>
    </dl>
    <table class="list"><xsl:apply-templates select="item" mode="«field»-row"/></table>
  </xsl:template>
