<?php
class «Class» extends Model
{
    public const VERSION = '1.«number»';
    public const PAGE_SIZE = «number»;

    public function __construct(Database $db)
    {
        parent::__construct($db, ['table' => '«table»', 'title' => '«label»', 'public' => «public»]);
        «fields»;
    }
}
