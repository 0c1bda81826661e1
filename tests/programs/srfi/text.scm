;;; SRFI 13, 14 and 28.
;; run: --convention stacks

(import (scheme base) (srfi 13) (srfi 14) (srfi 28) (check))

(check (list (string-join '("a" "b") ", ") (string-join '("a") "/" 'prefix)) '("a, b" "/a"))
(check (list (string-pad "325" 5) (string-pad "71325" 3) (string-pad-right "ab" 3 #\.))
       '("  325" "325" "ab."))
(check (list (string-trim-both "  a b ") (string-trim "xxa" #\x) (string-trim-right "  ")) '("a b" "a" ""))
(check (string-tokenize " one, two ") '("one," "two"))
(check (list (string-index "ab1" char-set:digit) (string-skip-right "ab  " #\space)) '(2 1))
(check (list (string-contains "aabaabaaab" "aabaaab") (string-contains-ci "xAb" "aB" 1 3)
             (string-contains "ab" "abc") (string-contains "ab" ""))
       '(3 1 #f 0))
(check (list (string-prefix? "ab" "abc") (string-suffix-length "xbc" "abc") (string< "ab" "b" 1))
       '(#t 2 #f))
(check (list (string-titlecase "see spot's 3com") (xsubstring "abc" 2 7)) '("See Spot'S 3Com" "cabca"))
(check (string-unfold-right null? car cdr '(#\a #\b) "!" (lambda (seed) "xy")) "xyba!")
(check (list (string-map values "abc" 1) (string-map (lambda (a b) b) "ab" "cd")) '("bc" "cd"))
(check (list (string-delete #\a "banana") (string-replace "abcd" "-" 1 3)) '("bnn" "a-d"))

(check (char-set->string (char-set-xor (->char-set "abc") (->char-set "bcd"))) "ad")
(check (char-set->string (char-set-intersection char-set:symbol char-set:ascii)) "$+<=>^`|~")
(check (map char-set-size (list char-set:full char-set:whitespace char-set:title-case))
       '(1112064 25 31))
(check (map (lambda (c) (char-set-contains? char-set:letter c)) '(#\λ #\x20000 #\1)) '(#t #t #f))
(check (char-set= (char-set-complement char-set:full) (char-set) char-set:empty) #t)

(check (format "~a and ~s~~~%" "x" "y") "x and \"y\"~\n")
(check-error (format "~a") "format: there are too few values for" "~a")
(done)
