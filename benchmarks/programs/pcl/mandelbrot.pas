program mandelbrot;
var size, row, column, total : int64;

function escape(a, b : double) : int64;
var x, y, t : double;
begin
  x := 0.0; y := 0.0; result := 0;
  while (result < 200) and (x * x + y * y <= 4.0) do begin
    t := x * x - y * y + a;
    y := 2.0 * x * y + b;
    x := t;
    result := result + 1
  end
end;

begin
  readln(size);
  total := 0;
  row := 0;
  while row < size do begin
    column := 0;
    while column < size do begin
      total := total + escape(3 * column / size - 2, 2 * row / size - 1);
      column := column + 1
    end;
    row := row + 1
  end;
  write(total); writeln
end.
