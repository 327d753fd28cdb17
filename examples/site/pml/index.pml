<!DOCTYPE html>
<PML_SCRIPT>
  prices.espresso := 24;
  prices.latte := 38.5;
  prices.tea := 21;
  cups := cgi.cups > 0 ? math.ceil(cgi.cups) : 1;
</PML_SCRIPT>
<html lang="en">
<head>
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Café · Hilltop Observatory</title>
  <link rel="stylesheet" href="/style.css">
  <link rel="icon" href="/star.svg">
</head>
<body>
<header>
  <div class="bar">
    <a class="logo" href="/"><img src="/star.svg" alt="">Hilltop Observatory</a>
    <nav>
      <a href="/">Home</a>
      <a href="/news/">News</a>
      <a href="/sky/">The sky</a>
      <a href="/guestbook/">Guest book</a>
      <a href="/pml/" aria-current="page">Café</a>
      <a href="/fsp/">Times table</a>
    </nav>
  </div>
  <h1>Café</h1>
</header>
<main class="columns">
  <div>
    <PML_IF COND="cgi.drink != null & prices[cgi.drink] != null">
      <p class="lead">Thank you, <PML_VAL>cgi.name</PML_VAL>. That is <PML_VAL PRECISION=2>cups * prices[cgi.drink]</PML_VAL> kr.</p>
    </PML_IF>
    <PML_ELSE>
      <p class="lead">We are open this <PML_VAL>date.today.format('%A', 'en')</PML_VAL>.</p>
    </PML_ELSE>
    <div class="cards narrow">
      <PML_FOR COUNTER=i ITEM=prices>
        <div class="card"><h2><PML_VAL>prices{i}</PML_VAL></h2><p><PML_VAL PRECISION=2>prices[i]</PML_VAL> kr.</p></div>
      </PML_FOR>
    </div>
  </div>
  <form class="card" method="post">
    <h2>Order a drink</h2>
    <label>Name <input name="name" required PML_value="cgi.name"></label>
    <label>Drink <select name="drink">
      <PML_FOR COUNTER=i ITEM=prices><option PML_selected="prices{i} = cgi.drink"><PML_VAL>prices{i}</PML_VAL></option></PML_FOR>
    </select></label>
    <label>Cups <input name="cups" type="number" min="1" PML_value="cups"></label>
    <button>Order</button>
  </form>
</main>
<footer>This page is written in PML. <a href="/parser3-status">Server status</a></footer>
</body>
</html>
