@CLASS
Late

@auto[file]
$loads($loads + 1)$name[^file:basename[$file]]
