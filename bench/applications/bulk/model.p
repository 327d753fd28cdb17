################################################################################
# Раздел «label»: записи таблицы «table», их проверка и вывод.
@CLASS
«Class»

@BASE
Model

@OPTIONS
locals


@auto[]
$self.version[1.«number»]
$self.page_size(«number»)


@create[db]
^BASE:create[$db;$.table[«table»] $.title[«label»] $.public(«public»)]
«fields»
