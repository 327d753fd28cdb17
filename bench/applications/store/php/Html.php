<?php
class Html
{
    public static function text(string $text): string
    {
        return htmlspecialchars($text, ENT_COMPAT);
    }

    public static function tag(string $name, array $attributes, string $content): string
    {
        return "<$name" . self::attributes($attributes) . ">$content</$name>";
    }

    public static function attributes(array $all): string
    {
        $html = '';
        foreach ($all as $name => $value) {
            $html .= $value === '' ? '' : " $name=\"" . self::text($value) . '"';
        }
        return $html;
    }

    public static function link(string $address, string $text, array $attributes = []): string
    {
        return self::tag('a', ['href' => $address] + $attributes, $text);
    }

    public static function image(string $source, string $text, string $size = ''): string
    {
        return '<img' . self::attributes(['src' => $source, 'alt' => $text, 'width' => $size, 'height' => $size]) . '>';
    }

    public static function option(string $value, string $text, string $chosen): string
    {
        return "<option value=\"$value\"" . ($value === $chosen ? ' selected' : '') . ">$text</option>";
    }
}
