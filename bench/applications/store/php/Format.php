<?php
class Format
{
    private const MONTHS = [
        1 => 'января', 'февраля', 'марта', 'апреля', 'мая', 'июня',
        'июля', 'августа', 'сентября', 'октября', 'ноября', 'декабря',
    ];

    public static function price(int $cents): string
    {
        $whole = preg_replace('/(\d)(?=(\d{3})+$)/u', '$1&nbsp;', (string) intdiv($cents, 100));
        return sprintf('%s,%02d руб.', $whole, $cents % 100);
    }

    public static function plural(int $count, string $one, string $few, string $many): string
    {
        if ($count % 100 >= 11 && $count % 100 <= 14) {
            return $many;
        }
        return match ($count % 10) {
            1 => $one,
            2, 3, 4 => $few,
            default => $many,
        };
    }

    public static function date(string $text): string
    {
        $date = getdate(strtotime($text));
        return "$date[mday] " . self::MONTHS[$date['mon']] . " $date[year]";
    }

    public static function excerpt(string $text, int $length): string
    {
        $text = trim($text);
        return mb_strlen($text) > $length ? preg_replace('/\s+\S*$/u', '', mb_substr($text, 0, $length)) . '…' : $text;
    }
}
