# Writes the samples in this folder: Rscript make.R
frame <- data.frame(
  y = c(1.5, -2.25, 3, 0.125), a = c(10L, 30L, 20L, 50L), b = c(0.5, 0.25, -1, 2),
  row.names = c("007", "s 2", "Müller", "s4")
)
x <- as.matrix(frame[c("a", "b")])
y <- rev(setNames(frame$y, rownames(frame)))

saveRDS(frame, "frame.rds")
saveRDS(as.matrix(frame), "matrix.rds", compress = "xz")
saveRDS(list(x = x, y = y), "list.rds", compress = "bzip2")
saveRDS(y, "response.rds")
save(x, y, file = "separate.RData", version = 2)
nested <- data.frame(y = frame$y, x = I(x))
save(nested, file = "matrix_column.RData")
other <- data.frame(u = 1:2, v = 3:4)
save(frame, other, file = "two_tables.RData")
write.table(frame, "write_table.txt")
write.csv2(frame, "write_csv2.csv")

saveRDS(data.frame(
  y = factor(c("ill", "well", "ill", "well")), n = c(4L, NA, 1L, 2L), flag = c(TRUE, FALSE, NA, TRUE),
  batch = factor(c(2, 1, 2, 10)), day = as.Date("2024-01-01") + c(3, 0, 9, 9), note = c("u", NA, "u", "v"),
  items = I(list(1, 2:3, 4, 5))
), "types.rds")
saveRDS(function(x) x, "function.rds")
