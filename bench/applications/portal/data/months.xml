<?xml version="1.0" encoding="UTF-8"?>
<months>
  <month number="1">января</month>
  <month number="2">февраля</month>
  <month number="3">марта</month>
  <month number="4">апреля</month>
  <month number="5">мая</month>
  <month number="6">июня</month>
  <month number="7">июля</month>
  <month number="8">августа</month>
  <month number="9">сентября</month>
  <month number="10">октября</month>
  <month number="11">ноября</month>
  <month number="12">декабря</month>
</months>
