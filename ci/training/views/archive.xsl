<?xml version="1.0" encoding="UTF-8"?>
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
	<xsl:output method="html"/>
	<xsl:param name="title"/>
	<xsl:key name="member" match="member" use="@id"/>
	<xsl:variable name="posts" select="/archive/post"/>

	<xsl:template match="/">
		<html>
			<head><title><xsl:value-of select="concat($title, ': ', count($posts))"/></title></head>
			<body>
				<xsl:apply-templates select="$posts[@answers = 0]"/>
				<ol>
					<xsl:for-each select="archive/members/member[@karma &gt; 300 and city != '']">
						<xsl:sort select="@karma" data-type="number" order="descending"/>
						<li>
							<xsl:if test="position() mod 2 = 0 or position() = last()">
								<xsl:attribute name="class">even</xsl:attribute>
							</xsl:if>
							<xsl:apply-templates select="." mode="link"/>
							<xsl:text> - </xsl:text>
							<xsl:value-of select="format-number(@karma div 7, '#,##0.0')"/>
						</li>
					</xsl:for-each>
				</ol>
			</body>
		</html>
	</xsl:template>

	<xsl:template match="post">
		<xsl:param name="depth" select="0"/>
		<div id="post{@id}" class="depth{$depth}">
			<xsl:apply-templates select="key('member', @author)" mode="link"/>
			<xsl:call-template name="moment">
				<xsl:with-param name="text" select="@written"/>
			</xsl:call-template>
			<xsl:choose>
				<xsl:when test="@marked"><strong><xsl:copy-of select="p[1]/node()"/></strong></xsl:when>
				<xsl:when test="not(contains(p, 'http')) and string-length(p) &lt; 400"><xsl:apply-templates/></xsl:when>
				<xsl:otherwise><xsl:value-of select="substring(normalize-space(.), 1, 80)"/></xsl:otherwise>
			</xsl:choose>
			<xsl:apply-templates select="../post[@answers = current()/@id]">
				<xsl:with-param name="depth" select="$depth + 1"/>
			</xsl:apply-templates>
		</div>
	</xsl:template>

	<xsl:template match="member" mode="link">
		<a href="/member.html?id={@id}" title="{city}"><xsl:value-of select="name"/></a>
	</xsl:template>

	<xsl:template match="p[@class = 'sign']/em">
		<xsl:element name="{local-name()}"><xsl:value-of select="text()"/></xsl:element>
	</xsl:template>

	<xsl:template match="p | br | @*">
		<xsl:copy><xsl:apply-templates select="@* | node()"/></xsl:copy>
	</xsl:template>

	<xsl:template name="moment">
		<xsl:param name="text"/>
		<xsl:variable name="day"><xsl:value-of select="translate(substring-before($text, ' '), '-', '.')"/></xsl:variable>
		<time title="{substring-after($text, ' ')}"><xsl:value-of select="$day"/></time>
	</xsl:template>
</xsl:stylesheet>
