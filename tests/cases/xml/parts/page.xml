<?xml version="1.0" encoding="windows-1251"?>
<!DOCTYPE page SYSTEM "signs.dtd">
<page>&copy; Жук</page>
