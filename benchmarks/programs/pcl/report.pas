program report;
var lines, i : int64;
    buffer : array [0..65535] of char;
begin
  settextbuf(output, buffer);
  readln(lines);
  i := 0;
  while i < lines do begin
    write(i);
    write(' squared is ');
    write(i * i);
    if i mod 3 = 0 then write(', a multiple of nine');
    writeln;
    i := i + 1
  end
end.
