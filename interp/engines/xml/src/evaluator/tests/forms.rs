//! What the random stylesheets are made of.

/// Each capital in braces stands for one of the forms of that letter. The first three of each end the nesting.
pub const GRAMMAR: &[(&str, &str)] = &[
    ("{E}", "1;'a';.;{S};{S};{S};{S};{C};{C};{C};{F};{F};{F};{L};{L};{V};({E});-{E}"),
    ("{C}", "a;.;@id;{E}{O}{E};{S}{O}{L};{L}{O}{S};{S}{O}{S};{V}{O}{E};{E} {W} {E};{S} {W} {S};{S}{W} {L}"),
    ("{O}", "=; = ;!=;<;<=;>; >= ;=;="),
    ("{W}", "and;or;+;-;*;div;mod;and;or"),
    (
        "{L}",
        "0;1;2;3;1.5;.5;2.;-0.5;1e2;2147483648;0.1;'';'a';\"word\";' ';'ёж';'2';' 1 ';'-';'ab';(0 div 0);(1 div 0);true()",
    ),
    ("{V}", "$text;$number;$truth;$all;$near;$tree;$mixed;$empty;$near;$all;$none"),
    (
        "{S}",
        "*;.;@*;{P};{P};{P};{P};/{P};//{P};//{N}{Q};//{N}/{P};.//{P};/;{S}|{S};{P} | {P};{G};{G}/{P};{G}//{P};{G}{Q};{G}{Q}{Q}/{P}",
    ),
    (
        "{G}",
        "$all;$near;current();({S});({S});key('k', {E});key('a', {E});document('side');document('');id({E});{V};$all",
    ),
    (
        "{P}",
        "*;..;node();{T};{T};{T};{T}/{P};{T} / {P};{T}//{P};{N}/{N};{N}//{N};./{N};{N}/.;../{N}/@{A};{N}/@{A};{N}|{N}//{N}",
    ),
    ("{U}", "*;.;a;{U}/{U};{U}/{U};{U}//{U};{U}|{U};/{N};//{N};./{U};.//{U};{N};{N};/;{U} | {U}"),
    ("{T}", ".;..;*;{N};{N};{N}{Q};{K};{K}{Q};@{A};@{A};@*{Q};{X}::{N};{X}::{K};{X}::{K}{Q};{X}::*{Q}{Q};*{Q}{Q}"),
    ("{N}", "*;*;*;*;a;b;div;p;li;span;p:a;p:*;q:div;news-item.1;or;ёж"),
    ("{K}", "node();node ( );text();*;comment();node();processing-instruction()"),
    ("{A}", "*;*;id;class;name;src;p:href;q:*;xml:lang;node()"),
    (
        "{X}",
        "ancestor;ancestor-or-self;attribute;child;descendant;descendant-or-self;following-sibling;parent;\
         preceding-sibling;self;following;namespace;ancestor ;preceding-sibling;following-sibling",
    ),
    (
        "{Q}",
        "[1];[2];[last()];[{E}];[{C}];[{S}];[position(){O}{L}];[ {L} ];[generate-id()];[1];[not({S})];\
         [@{A}{O}{V}];[.{O}{L}];[@id{O}current()/@id];[../a{O}$near/@*]",
    ),
    ("{D}", "format-number({Z},'{Y}');format-number({Z},'{Y}','f');format-number({Z},'{Y}')"),
    (
        "{Z}",
        "1;{L};position();position() * 1234.5678;-position() div 7;0.005;0.995;-0.001;999.9999;999999999999.5;1e12;\
         position() * 100000;position() div 1000;{Z} * {Z}",
    ),
    (
        "{Y}",
        "#;0;0.00;#.##;#,###;#,##0.00;#\u{A0}##0,00;# ###,#;000;#.;0.0##;0,0;#,;0,000,000;#.0;#.#0;0#;.#;#%;0.0,0;\
         0.##########;#.###,##;{Y}{Y}",
    ),
    (
        "{M}",
        "*;node();@*;{I};{I};{I};{I};{I};{J}/{I};{J}//{I};/{I};//{I};/;{M}|{M};{M} | {M};/{J}/{I};{J}/{J}//{J}/{I}",
    ),
    ("{I}", "{N};{N};{K};{J};{J};@{A};@{A};@*{R};{K}{R};child::{N};attribute::{A};text()"),
    ("{J}", "*;*;{N};{N};{N};*{R};*{R};{N}{R};node();*{R}{R}"),
    (
        "{R}",
        "[@id];[*];[1];[last()];[@*{O}{L}];[not({T})];[{P}];[position() mod 2 = 0];[count(*)];[current()/@*];[generate-id()];[b//*]",
    ),
    (
        "{F}",
        "position();last();name();local-name();string();number();string-length();normalize-space();false();\
         name({S});local-name({S});count({S});count({S});sum({S});string({E});number({E});boolean({E});not({E});\
         floor({E});ceiling({E});round({E});1 div round({E});string-length({E});normalize-space({E});concat({E},{E});\
         concat( {E} , '|', {E});contains({E},{L});starts-with({E},{L});substring({E},{L});substring({E},{L},{E});\
         substring('ёж, ab',{E},{L});substring-before({E},{L});substring-after({E},{L});translate({E},'aёw ',{L});\
         generate-id({S});namespace-uri({S});lang('a');format-number({E},'#,##0.0');{D};{D};key({L},1);count({E});not()",
    ),
];

/// Where the expression stands. `show` writes which nodes it is given, in their order.
pub const SITES: &[&str] = &[
    "<x:value-of select='{E}'/>",
    "<x:value-of select='{D}'/>",
    "<a><x:copy-of select='{S}'/></a>",
    "<a id='1'><x:copy-of select='@*'/><x:copy-of select='{E}'/></a>",
    "<a><x:attribute name='id'><x:value-of select='{E}'/></x:attribute></a>",
    "<x:value-of select='{F}' disable-output-escaping='yes'/>",
    "<x:if test='{E}'>yes</x:if>",
    "<x:choose><x:when test='{C}'>1</x:when><x:when test='{S}'>2</x:when><x:otherwise>3</x:otherwise></x:choose>",
    "<x:apply-templates select='{S}' mode='show'/>",
    "<x:apply-templates select='{U}' mode='show'/><x:if test='{U}'>yes</x:if>",
    "<x:for-each select='{S}'><x:sort select='{E}'/><x:apply-templates select='.' mode='show'/></x:for-each>",
    "<x:variable name='it' select='{E}'/><x:copy-of select='count($near[$it])'/><x:value-of select='$it'/>",
    "<a b='{{E}}' c=' a{ {S} }{{F}} '/>",
    "<x:element name='{local-name({S})}a'><x:attribute name='b{count({S})}'/></x:element>",
    "<a><x:attribute name='{name({S})}'/></a>",
    "BODY",
    "BODY",
];

/// What surrounds the sites.
pub const BODIES: &[&str] = &[
    "a &amp; ё",
    "<x:text disable-output-escaping='yes'>&lt;</x:text>",
    "<x:text/><![CDATA[<]]>",
    "<x:value-of select='.'/><x:value-of select='$number'/>",
    "<x:value-of select='/' disable-output-escaping='yes'/>",
    "<x:copy-of select='$mixed'/>",
    "<x:copy-of select='node()'/>",
    "<x:apply-templates select='*[1]' mode='show'/>",
    "<br/>",
    "<p><x:attribute name='class'>a</x:attribute><x:attribute name='name'>BODY</x:attribute></p>",
    "<p><x:attribute name='b'><x:text disable-output-escaping='yes'>&lt;</x:text></x:attribute></p>",
    "<x:element name='b'><x:copy-of select='*/@*'/>BODY</x:element>",
    "<x:element name='b' xmlns='urn:d'>BODY</x:element>",
    "<html><head><meta http-equiv='Content-Type' content='a'/></head></html>",
    "<div>BODY</div>",
    "<head>BODY</head>",
    "<a id='{name()}' name='' href='/{.}{@id}'>BODY</a>",
    "<a b='{{{.}}}' id='1'><x:attribute name='id'>BODY</x:attribute></a>",
    "<a b='{.}' c='{e:object-type(.)}'>BODY</a>",
    "<p:a p:b='{.}' c='1'>BODY</p:a>",
    "<a xmlns='urn:d' b='{count(p:a)}'>BODY</a>",
    "<a xmlns='' xmlns:p='urn:other'>BODY</a>",
    "<x:copy>BODY</x:copy>",
    "<x:element name='q:a'>BODY</x:element>",
    "<x:comment>BODY</x:comment>",
    "<x:if test='*'>BODY</x:if>",
    "<x:choose><x:when test='@*'>BODY</x:when><x:otherwise>BODY</x:otherwise></x:choose>",
    "<b><x:variable name='text'>BODY</x:variable><x:copy-of select='$text'/><x:value-of select='$text'/></b>",
    "<b><i><x:variable name='truth' select='.'/><x:value-of select='$truth'/></i><x:value-of select='$truth'/></b>",
    "<x:call-template name='inherits'/>",
    "<x:call-template name='default'/>",
];

pub const STYLESHEET: &str =
    "<x:stylesheet version='1.0' xmlns:x='http://www.w3.org/1999/XSL/Transform' xmlns:p='urn:p'
        xmlns:q=\"http://q.example/'\" xmlns:e='http://exslt.org/common'>
    {OUTPUT}{FORMATS}
    <x:template name='inherits' xmlns:r='urn:r'><a><r:b/></a><p:a xmlns:r='urn:s'/></x:template>
    <x:template name='default' xmlns='urn:d' xmlns:p='urn:other'><a b='{.}'><b/></a><p:a/><c xmlns=''/></x:template>
    {KEYS}
    <x:variable name='all' select='//node() | //@id'/>
    <x:variable name='text' select='\"a word\"'/>
    <x:variable name='truth' select='true()'/>
    <x:variable name='tree'><a id='2'>a<b/>b</a></x:variable>
    <x:variable name='mixed'>a<b>b</b><a/>2</x:variable>
    <x:template match='/'><all>
        <x:for-each select='/ | //node() | //@* | e:node-set($mixed)//node() | /*/namespace::p'>
            <x:variable name='near' select='../node()'/>
            <x:variable name='number' select='position() div 2'/>
            <x:variable name='empty'/>
            <one>{SITE}</one>
        </x:for-each>
    </all></x:template>
    <x:template match='/ | node() | @*' mode='show'><x:value-of select='generate-id()'/>,</x:template>
</x:stylesheet>";

/// Its templates are random. They go downwards or to a later mode, so they end.
pub const RULES: &str = "<x:stylesheet version='1.0' xmlns:x='http://www.w3.org/1999/XSL/Transform' xmlns:p='urn:p'
        xmlns:q=\"http://q.example/'\" xmlns:e='http://exslt.org/common' xmlns:s='http://exslt.org/strings'
        xmlns:f='http://exslt.org/functions' extension-element-prefixes='f' exclude-result-prefixes='{EXCLUDED}'>
    {TEMPLATES}
</x:stylesheet>";

/// For the stylesheet that imports the other.
pub const DECLARATIONS: &str = "<x:template name='inherits' xmlns:r='urn:r'><a><r:b/></a></x:template>
    <x:template name='default' xmlns='urn:d'><a b='{.}'><x:element name='b'/><x:copy-of select='*'/></a></x:template>
    <x:template name='takes'>
        <x:param name='text' select='name()'/><x:param name='tree'><i/></x:param><x:param name='near' select='*'/>
        <x:value-of select='concat($text, count($near), position())'/><x:copy-of select='$tree'/>
    </x:template>
    <x:attribute-set name='set'><x:attribute name='class'><x:value-of select='name()'/></x:attribute></x:attribute-set>
    <f:function name='p:wrap'><f:result><w><x:call-template name='takes'/></w></f:result></f:function>
    <x:variable name='all' select='//*'/><x:variable name='near' select='/*/*'/><x:param name='number' select='2'/>
    <x:variable name='text' select='\"a word\"'/><x:variable name='truth' select='true()'/><x:variable name='empty'/>
    <x:variable name='tree'><a id='2'>a<b/><x:text disable-output-escaping='yes'>&lt;</x:text></a></x:variable>
    <x:variable name='mixed'>a<b><x:value-of select='count($all)'/></b><a/>2</x:variable>
    <x:template match='/ | node() | @*' mode='show'><x:value-of select='generate-id()'/>,</x:template>";

pub const KEYS: &[&str] = &[
    "<x:key name='k' match='*' use='@id | text()'/>",
    "<x:key name='k' match='*' use='name()'/><x:key name='a' match='@id|li|/*' use='count(../*)'/>",
    "<x:key name='k' match='*[*]/node()' use='.//@*'/><x:key name='a' match='none' use='1'/>",
    "<x:key name='k' match='a' use='.'/><x:key name='k' match='*' use='@id'/>",
    "<x:key name='k' match='*' use='@*'/><x:key name='a' match='*' use='generate-id(..)'/>",
    "<x:key name='k' match='node()' use='position()'/><x:key name='a' match='br' use='count(1)'/>",
];

pub const FORMATS: &[&str] = &[
    "<x:decimal-format name='f' decimal-separator=',' grouping-separator='&#160;' minus-sign='−'/>",
    "<x:decimal-format name='f'/><x:decimal-format decimal-separator=',' grouping-separator='.'/>",
    "<x:decimal-format name='f' zero-digit='a' digit='0'/>",
    "<x:decimal-format name='f' grouping-separator=' ' percent=','/>",
];

/// The rest of a template's start tag, after its pattern.
pub const RANKS: &[&str] =
    &["", "", "", "", "", "mode='m'", "mode='m'", "mode='p:m'", "priority='0'", "priority='0.5'", "priority='-1'"];

/// What a random template does, among the bodies.
pub const STEPS: &[&str] = &[
    "<x:apply-templates/>",
    "<x:apply-templates select='@* | node()'/>",
    "<x:copy><x:apply-templates select='@* | node()'/></x:copy>",
    "<x:apply-templates mode='m'/>",
    "<x:apply-templates select='* | @*' mode='p:m'><x:with-param name='text' select='{E}'/></x:apply-templates>",
    "<x:apply-templates><x:with-param name='near' select='{S}'/><x:sort select='{F}' order='descending'/>\
     <x:with-param name='tree'>BODY</x:with-param><x:sort select='.' data-type='number'/></x:apply-templates>",
    "<x:apply-templates><x:sort select='{F}'/><x:sort select='.'/><x:with-param name='near' select='{S}'/></x:apply-templates>",
    "<x:apply-templates><x:with-param name='near' select='{S}'/><x:sort select='{F}' data-type='number'/></x:apply-templates>",
    "<x:apply-templates select='*[{C}]' mode='m'><x:with-param name='tree' select='$tree'/></x:apply-templates>",
    "<x:apply-templates select='s:tokenize(name(), \"a\")' mode='show'/>",
    "<x:apply-imports/><a b='{name()}'><x:value-of select='concat(name(), name(current()))'/></a>",
    "<x:value-of select='concat(name(), position(), last(), $text)'/><x:copy-of select='$tree'/>",
    "<x:call-template name='takes'><x:with-param name='text' select='{E}'/><x:with-param name='tree' select='{V}'/></x:call-template>",
    "<x:call-template name='takes'><x:with-param name='none'/><x:with-param name='text'>BODY</x:with-param></x:call-template>",
    "<x:for-each select='*'><x:variable name='near' select='p:wrap()'/><x:copy-of select='$near'/><x:value-of select='p:wrap()'/></x:for-each>",
    "<a x:use-attribute-sets='set'><x:copy use-attribute-sets='set'/><x:number/></a>",
    "<x:if test='{C}'><x:message>a</x:message></x:if>",
];
