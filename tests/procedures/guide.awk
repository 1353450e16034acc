/^```$/ { file = "" }
file { print > file }
/^```c$/ {
	file = blocks++ ? "failover.c" : "failover.h"
	printf "#line %d \"%s\"\n", FNR + 1, FILENAME > file
}
