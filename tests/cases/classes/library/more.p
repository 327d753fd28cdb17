@CLASS
Parts

@OPTIONS
partial

@second[]
two
