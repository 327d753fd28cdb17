<?xml version="1.0" encoding="UTF-8"?>
<labels>
  <language code="en">
    <label name="title">City portal</label>
    <label name="news">News</label>
    <label name="offers">Offers</label>
    <label name="more">Read more</label>
    <label name="sold-out">Sold out</label>
    <label name="search">Search</label>
  </language>
  <language code="ru">
    <label name="title">Городской портал</label>
    <label name="news">Новости</label>
    <label name="offers">Предложения</label>
    <label name="more">Подробнее</label>
    <label name="sold-out">Нет в наличии</label>
    <label name="search">Поиск</label>
  </language>
</labels>
