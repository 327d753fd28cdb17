<?php
class Catalogue
{
    private int $size;
    private int $total;
    private array $products;
    private array $brands;
    private array $banners;
    private array $children = [];
    private array $reviews = [];

    public function __construct(Application $app, private string $kind, private int $page)
    {
        [$models, $where] = [$app->models, ['where' => ['kind' => $kind]]];
        $this->size = (int) ($app->settings['page_size'] ?? 20);
        $this->total = $models['Product']->count($where);
        $this->products = $models['Product']->all($where + ['limit' => $this->size, 'offset' => ($page - 1) * $this->size]);
        $this->brands = $models['Brand']->all();
        $this->banners = $models['Banner']->all(['where' => ['visible' => 1], 'limit' => 3]);
        foreach ($models['Category']->all() as $category) {
            $this->children[$category['parent_id']][] = $category;
        }
        foreach ($models['Review']->all(['where' => ['product_id' => $this->products]]) as $review) {
            $this->reviews[$review['product_id']][] = $review;
        }
    }

    public function html(): string
    {
        $banners = '';
        foreach ($this->banners as $banner) {
            $banners .= Html::link("/go/$banner[id]/", Html::image("/i/banners/$banner[id].png", $banner['title']));
        }
        return "<nav>{$this->branch(0)}</nav><form>{$this->filter()}</form><aside>$banners</aside>"
            . "<p>$this->total " . Format::plural($this->total, 'товар', 'товара', 'товаров') . '</p>'
            . "<ul class=\"cards\">{$this->cards()}</ul>{$this->pager()}";
    }

    private function branch(int $parent): string
    {
        $html = '';
        foreach ($this->children[$parent] ?? [] as $row) {
            $html .= '<li>' . Html::link("/catalogue/$row[id]/", Html::text($row['title'])) . "{$this->branch($row['id'])}</li>";
        }
        return $html ? "<ul>$html</ul>" : '';
    }

    private function filter(): string
    {
        usort($this->brands, fn(array $a, array $b): int => strcmp($a['title'], $b['title']));
        $html = '';
        foreach ($this->brands as $brand) {
            $html .= Html::option($brand['id'], Html::text($brand['title']), $_GET['brand'] ?? '');
        }
        return "<select name=\"brand\">$html</select>";
    }

    private function cards(): string
    {
        [$byId, $html] = [array_column($this->brands, null, 'id'), ''];
        foreach ($this->products as $row) {
            $html .= (new Card($row, $byId[$row['brand_id']], $this->reviews[$row['id']] ?? []))->html();
        }
        return $html;
    }

    private function pager(): string
    {
        $links = [];
        for ($n = 1; $n <= ceil($this->total / $this->size); $n++) {
            $links[] = $n == $this->page ? "<b>$n</b>" : Html::link("?kind=$this->kind&page=$n", $n);
        }
        return '<p class="pager">' . implode(' ', $links) . '</p>';
    }
}
