<?php
class Card
{
    public function __construct(private array $row, private array $brand, private array $reviews)
    {
    }

    private function address(): string
    {
        return "/product/{$this->row['id']}/";
    }

    private function rating(): float
    {
        return $this->reviews ? round(array_sum(array_column($this->reviews, 'stars')) / count($this->reviews)) : 0;
    }

    public function html(): string
    {
        [$row, $brand] = [$this->row, $this->brand];
        $image = Html::image("/i/products/$row[id].jpg", $row['title'], '240');
        return '<li class="card' . ($row['stock'] ? '' : ' sold-out') . "\" data-id=\"$row[id]\">"
            . Html::link($this->address(), $image, ['class' => 'picture'])
            . '<h3>' . Html::link($this->address(), Html::text($row['title'])) . '</h3>'
            . '<p class="brand">' . Html::link("/brands/$brand[id]/", Html::text($brand['title']), ['rel' => 'nofollow'])
            . '</p><p>' . Html::text(Format::excerpt($row['summary'], 120)) . '</p>'
            . $this->price() . $this->stars() . $this->tags() . $this->button() . '</li>';
    }

    private function price(): string
    {
        ['cents' => $cents, 'discount' => $discount] = $this->row;
        $html = $discount
            ? '<s>' . Format::price($cents) . '</s> <b>' . Format::price(intdiv($cents * (100 - $discount), 100)) . '</b>'
            : '<b>' . Format::price($cents) . '</b>';
        return "<p class=\"price\">$html</p>";
    }

    private function stars(): string
    {
        if (!$this->reviews) {
            return '';
        }
        [$rating, $count, $html] = [$this->rating(), count($this->reviews), ''];
        for ($star = 1; $star <= 5; $star++) {
            $html .= '<i class="' . ($star <= $rating ? 'on' : 'off') . '"></i>';
        }
        return "<p class=\"stars\">$html $count " . Format::plural($count, 'отзыв', 'отзыва', 'отзывов') . '</p>';
    }

    private function tags(): string
    {
        $tags = [];
        foreach (explode(',', $this->row['tags']) as $tag) {
            $tags[] = Html::tag('span', ['class' => 'tag'], Html::text(mb_strtoupper($tag)));
        }
        return '<p class="tags">' . implode(' ', $tags) . '</p>';
    }

    private function button(): string
    {
        return $this->row['stock']
            ? Html::tag('button', ['name' => 'add', 'value' => $this->row['id']], 'В корзину')
            : '<em>Ожидается ' . Format::date($this->row['arrives']) . '</em>';
    }
}
