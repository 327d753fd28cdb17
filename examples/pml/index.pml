<!DOCTYPE html>
<PML_SCRIPT>
  prices.espresso := 24;
  prices.latte := 38.5;
  prices.tea := 21;
  cups := cgi.cups > 0 ? math.ceil(cgi.cups) : 1;
</PML_SCRIPT>
<title>Order a drink</title>
<form method="post">
  <label>Name <input name="name" PML_value="cgi.name"></label>
  <select name="drink">
    <PML_FOR COUNTER=i ITEM=prices><option PML_selected="prices{i} = cgi.drink"><PML_VAL>prices{i}</PML_VAL></option></PML_FOR>
  </select>
  <label>Cups <input name="cups" type="number" min="1" PML_value="cups"></label>
  <button>Order</button>
</form>
<PML_IF COND="cgi.drink != null & prices[cgi.drink] != null">
  <p>Thank you, <PML_VAL>cgi.name</PML_VAL>. That is <PML_VAL PRECISION=2>cups * prices[cgi.drink]</PML_VAL> kr.</p>
</PML_IF>
<PML_ELSE>
  <p>We are open this <PML_VAL>date.today.format('%A', 'en')</PML_VAL>.</p>
</PML_ELSE>
