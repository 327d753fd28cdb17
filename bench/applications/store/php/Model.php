<?php
class Model
{
    public bool $isPublic;
    private string $table;
    private string $title;
    private array $fields = [];

    public function __construct(private Database $db, array $options)
    {
        ['table' => $this->table, 'title' => $this->title, 'public' => $this->isPublic] = $options;
        $this->field('id', ['kind' => 'int']);
        $this->field('title', ['label' => 'Название', 'required' => true]);
    }

    protected function field(string $name, array $field): void
    {
        if (isset($this->fields[$name])) {
            throw new LogicException("The field $name is already defined.");
        }
        $field['kind'] ??= 'text';
        $field['column'] = "$this->table.$name";
        $this->fields[$name] = $field;
    }

    public function link(): string
    {
        return Html::link("/$this->table/", $this->title, ['class' => 'section']);
    }

    public function all(array $options = []): array
    {
        $columns = [];
        foreach ($this->fields as $name => $field) {
            $columns[] = "$field[column] AS $name";
        }
        $limit = isset($options['limit']) ? ' LIMIT ' . ($options['offset'] ?? 0) . ", $options[limit]" : '';
        return $this->db->table('/* ' . static::class . '.all */ SELECT ' . implode(', ', $columns)
            . " FROM $this->table WHERE {$this->conditions($options['where'] ?? [])}"
            . ' ORDER BY ' . ($options['order'] ?? 'id') . $limit);
    }

    public function count(array $options): int
    {
        return $this->db->int("SELECT COUNT(*) FROM $this->table WHERE {$this->conditions($options['where'])}");
    }

    private function conditions(array $where): string
    {
        $sql = '1 = 1';
        foreach ($where as $name => $value) {
            $sql .= " AND {$this->fields[$name]['column']} {$this->comparison($this->fields[$name], $value)}";
        }
        return $sql;
    }

    private function comparison(array $field, mixed $value): string
    {
        if (is_array($value)) {
            return 'IN (' . implode(', ', array_map('intval', array_column($value, 'id'))) . ')';
        }
        return match ($field['kind']) {
            'int', 'money', 'flag' => '= ' . (int) $value,
            default => '= ' . $this->db->quote($value),
        };
    }
}
