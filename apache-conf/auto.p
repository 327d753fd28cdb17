# The configuration that every site on this server starts from. A site's own auto.p runs after it.
# The usual charsets and all the SQL drivers are built in, so $CHARSETS and $SQL.drivers are not needed.

@conf[filespec]
$LIMITS[
	$.post_max_size(64 * 1024 * 1024)
#	$.max_file_size(512 * 1024 * 1024)
#	$.max_loop(100000)
#	$.max_recursion(1000)
]

# Sites add their own fields, such as $SQL.connect-string, to this hash.
$SQL[^hash::create[]]

# Without this, ^mail:send runs sendmail.
#$MAIL[$.SMTP[localhost]]

# The type of a file that a page loads or sends.
$MIME-TYPES[^table::create{ext	mime-type
7z	application/x-7z-compressed
avi	video/x-msvideo
avif	image/avif
bmp	image/bmp
css	text/css
csv	text/csv
doc	application/msword
docx	application/vnd.openxmlformats-officedocument.wordprocessingml.document
gif	image/gif
gz	application/gzip
htm	text/html
html	text/html
ico	image/x-icon
jpeg	image/jpeg
jpg	image/jpeg
js	text/javascript
json	application/json
log	text/plain
mjs	text/javascript
mov	video/quicktime
mp3	audio/mpeg
mp4	video/mp4
mpeg	video/mpeg
mpg	video/mpeg
otf	font/otf
pdf	application/pdf
png	image/png
ppt	application/vnd.ms-powerpoint
rar	application/vnd.rar
rss	application/rss+xml
rtf	application/rtf
svg	image/svg+xml
tar	application/x-tar
tif	image/tiff
tiff	image/tiff
ttf	font/ttf
txt	text/plain
wasm	application/wasm
wav	audio/wav
webm	video/webm
webp	image/webp
woff	font/woff
woff2	font/woff2
xls	application/vnd.ms-excel
xlsx	application/vnd.openxmlformats-officedocument.spreadsheetml.sheet
xml	text/xml
xsl	text/xml
zip	application/zip
}]


@auto[]
# The charset of the sites' files, and that of their responses. Older sites often need windows-1251.
$request:charset[UTF-8]
$response:charset[UTF-8]

$response:content-type[
	$.value[text/html]
	$.charset[$response:charset]
]
