<?php
class Template
{
    public static function render(string $name, array $data): void
    {
        require __DIR__ . "/../templates/$name.php";
    }
}
