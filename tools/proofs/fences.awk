# Reads `objdump --disassemble --reloc --no-show-raw-insn` of arm64 objects. From each atomic
# read-modify-write, every path has to reach a full barrier before it touches memory outside the
# stack, calls or returns. Fails if one does not, or if there is no such operation at all.

function is_atomic(at) {
	return op[at] ~ /^(cas|swp|ld(add|clr|set|eor)|lda?xr)/ || callee[at] ~ /^__aarch64_(cas|swp|ld)/
}

# `inside` holds in the loop of an exclusive pair, which its own load and store do not end.
function is_fenced(at, inside) {
	for (; at in op && !(at in seen); at++) {
		seen[at] = 1
		if (op[at] == "dmb" && operands[at] ~ /^(ish|sy)$/)
			return 1
		if (inside && op[at] ~ /^(lda?xr|stl?xr)/)
			continue
		if (op[at] ~ /^(bl|blr|br|ret)$/ || callee[at] != "" ||
		    (operands[at] ~ /\[/ && operands[at] !~ /\[(sp|x29)/ && op[at] != "prfm"))
			return 0
		if (target[at] != "" && !(target[at] in line_of && is_fenced(line_of[target[at]], inside)))
			return 0
		if (op[at] == "b")
			return 1
	}
	return at in op
}

/file format/ { file = $1 }
/^Disassembly of section/ { section++; count++ }
/^[0-9a-f]+ <.*>:$/ { name = $2 }
$2 ~ /^R_AARCH64_(CALL|JUMP)26$/ { callee[count] = $3 }

/^ +[0-9a-f]+:\t/ {
	split($0, fields, "\t")
	count++
	op[count] = fields[2]
	operands[count] = fields[3]
	place[count] = file " " name " " $1
	line_of[section " " $1] = count
	if (op[count] ~ /^(b|b\..*|[ct]bn?z)$/ && match(fields[3], /[0-9a-f]+ </))
		target[count] = section " " substr(fields[3], RSTART, RLENGTH - 2) ":"
}

END {
	for (start = 1; start <= count; start++) {
		if (!(start in op) || !is_atomic(start))
			continue
		atomics++
		split("", seen)
		if (!is_fenced(start + 1, op[start] ~ /^lda?xr/)) {
			unfenced++
			print "no barrier after " place[start] > "/dev/stderr"
		}
	}
	printf "%d atomic operations, %d without a barrier\n", atomics, unfenced
	exit !atomics || unfenced
}
