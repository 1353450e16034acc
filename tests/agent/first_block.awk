/^```$/ && lines { exit }
lines && lines++ > 25 {
	print FILENAME ": the integration has more than 25 lines" > "/dev/stderr"
	exit 1
}
lines { print > "integration.c" }
/^```c$/ && !lines++ { printf "#line %d \"%s\"\n", FNR + 1, FILENAME > "integration.c" }
