<?php
class Counter
{
    public static function hit(string $path): int
    {
        $hits = is_file($path) ? (int) file_get_contents($path) + 1 : 1;
        file_put_contents($path, (string) $hits, LOCK_EX);
        return $hits;
    }
}
