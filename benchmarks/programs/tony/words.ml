let matches text pattern start length =
  let i = ref 0 in
  while !i < length && Bytes.get text (start + !i) = Bytes.get pattern !i do incr i done;
  !i = length

let scramble text length seed =
  for i = 0 to length - 1 do
    seed := (!seed * 75 + 74) mod 65537;
    Bytes.set text i (Char.chr (Char.code 'a' + !seed mod 13))
  done

let () =
  let text = Bytes.create 50000 and pattern = Bytes.create 4 in
  let seed = ref 1 and found = ref 0 in
  scramble text 50000 seed;
  for rounds = read_int () downto 1 do
    scramble pattern 4 seed;
    for start = 0 to 49996 do
      if matches text pattern start (2 + rounds mod 3) then incr found
    done
  done;
  print_int !found; print_char '\n'
