@describe«method»[name;options][locals]
$options[^hash::create[$options]]
^if(!def $name){^throw[library.argument;describe«method»;A name is required.]}
$parts[^name.split[ ]]
^switch[$options.style]{
    ^case[short]{$result[^name.left(«method» + 1)]}
    ^case[list]{$result[^parts.menu{<i>$parts.piece</i>}[, ]]}
    ^case[DEFAULT]{$result[Customer $name of group «class».«method»]}
}
