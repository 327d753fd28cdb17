<?php
class Application
{
    public Database $db;
    public Session $session;
    public array $settings;
    public array $models = [];
    private int $hits;

    public function __construct()
    {
        $this->db = new Database();
        $this->session = new Session($this->db);
        $this->settings = array_column($this->db->table('SELECT name, value FROM settings'), 'value', 'name');
        $this->hits = Counter::hit(VAR_FOLDER . '/hits.txt');
        foreach (explode(',', $this->settings['models']) as $name) {
            $this->models[$name] = new $name($this->db);
        }
    }

    public function layout(string $body): void
    {
        header("X-Hits: $this->hits");
        Template::render('layout', [
            'title' => $this->settings['title'],
            'phone' => $this->settings['phone'],
            'visitor' => $this->session->name(),
            'cart' => $this->cart(),
            'sections' => $this->sections(),
            'bestsellers' => $this->bestsellers(),
            'articles' => $this->models['Article']->all(['order' => 'published DESC, id', 'limit' => 6]),
            'body' => $body,
        ]);
    }

    private function sections(): string
    {
        $html = '';
        foreach ($this->models as $model) {
            $html .= $model->isPublic ? "<li>{$model->link()}</li>" : '';
        }
        return "<ul class=\"sections\">$html</ul>";
    }

    private function cart(): string
    {
        $lines = $this->db->table('SELECT c.amount, p.cents FROM cart AS c JOIN products AS p ON p.id = c.product_id'
            . ' WHERE c.session_id = ' . $this->db->quote($this->session->id));
        $count = $sum = 0;
        foreach ($lines as $line) {
            $count += $line['amount'];
            $sum += $line['amount'] * $line['cents'];
        }
        $noun = Format::plural($count, 'товар', 'товара', 'товаров');
        return $count ? "$count $noun на " . Format::price($sum) : 'Корзина пуста';
    }

    private function bestsellers(): string
    {
        $path = VAR_FOLDER . '/bestsellers';
        if (is_file($path) && filemtime($path) > time() - 3600) {
            return file_get_contents($path);
        }
        $html = '';
        foreach ($this->models['Product']->all(['order' => 'sold DESC, id', 'limit' => 10]) as $product) {
            $html .= '<li>' . Html::link("/product/$product[id]/", Html::text($product['title'])) . '</li>';
        }
        file_put_contents($path, "<ol>$html</ol>", LOCK_EX);
        return "<ol>$html</ol>";
    }
}
