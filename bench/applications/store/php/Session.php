<?php
class Session
{
    public string $id;
    private array $rows;

    public function __construct(Database $db)
    {
        $this->id = preg_match('/^[0-9a-f]{32}$/', $_COOKIE['sid'] ?? '') ? $_COOKIE['sid'] : md5(random_bytes(16));
        $this->rows = $db->table("/* Session */ SELECT name, city FROM sessions WHERE id = {$db->quote($this->id)}");
        $db->void("UPDATE sessions SET seen = NOW() WHERE id = {$db->quote($this->id)}");
        setcookie('sid', $this->id, ['expires' => time() + 30 * 86400, 'path' => '/', 'httponly' => true]);
    }

    public function name(): string
    {
        return $this->rows ? "{$this->rows[0]['name']} ({$this->rows[0]['city']})" : 'Гость';
    }
}
