<?php
class Database
{
    private PDO $pdo;
    private array $log = [];

    public function __construct()
    {
        $address = 'mysql:host=127.0.0.1;port=' . getenv('BENCH_DB_PORT') . ';dbname=bench;charset=utf8mb4';
        $this->pdo = new PDO($address, 'bench', 'bench', [PDO::ATTR_PERSISTENT => true]);
        $this->void('SET NAMES utf8mb4');
    }

    public function table(string $query): array
    {
        return $this->pdo->query($this->logged('table', $query))->fetchAll(PDO::FETCH_ASSOC);
    }

    public function int(string $query): int
    {
        return (int) $this->pdo->query($this->logged('int', $query))->fetchColumn();
    }

    public function void(string $query): void
    {
        $this->pdo->exec($this->logged('void', $query));
    }

    public function quote(string $value): string
    {
        return $this->pdo->quote($value);
    }

    private function logged(string $kind, string $query): string
    {
        $this->log[] = ['kind' => $kind, 'statement' => trim($query)];
        return $query;
    }
}
