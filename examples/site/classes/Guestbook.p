@CLASS
Guestbook

@OPTIONS
locals

@create[]
$self.longest_name(60)
$self.longest_message(1000)


@GET_entries[]
^Database:run{
	$result[^table::sql{select written, author, message from guestbook order by written desc}[$.limit(20)]]
}


# Says what is wrong with an entry, if anything is.
@complaint[author;message]
^if(!def $author){^return[Please tell us your name.]}
^if(!def $message){^return[Please write a few words.]}
^if(^author.length[] > $self.longest_name || ^message.length[] > $self.longest_message){
	^return[That is a little too long for our book.]
}
$result[]


# Parser knows that this text came from a visitor, and escapes it for the database by itself.
@add[author;message]
^Database:run{
	^void:sql{insert into guestbook values ('^MAIN:now.sql-string[]', '$author', '$message')}
}
$result[]
