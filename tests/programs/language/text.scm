;;; `read` and `write`, and numbers as text.

(import (scheme base) (scheme read) (scheme write) (check))

(define (parsed text)
  (guard (problem ((read-error? problem) (text-after "memory:" (error-object-message problem))))
    (read (open-input-string text))))

(define (printed print object)
  (let ((port (open-output-string)))
    (print object port)
    (get-output-string port)))

;; Each text reads as the same datum does in a program.
(check (parsed "(a [b . c] #(1 -2.5 +) #u8(0 255) . d)") '(a [b . c] #(1 -2.5 +) #u8(0 255) . d))
(check (parsed "('a `(,b ,@c) ... -> +a 1+ .5 -.5e1 1/2 +i #xFF #e1.5 #T #false)")
       '('a `(,b ,@c) ... -> +a 1+ .5 -.5e1 1/2 +i #xFF #e1.5 #T #false))
(check (parsed "(#\\a #\\( #\\x #\\x41 #\\space #\\Newline #\\λ |a\\x41; b| λx)")
       '(#\a #\( #\x #\A #\space #\newline #\λ |aA b| λx))
(check (parsed "\"a\\t\\\"\\x3bb;\\  \r\n   b\r\nc\"") "a\t\"λb\nc")
(check (parsed "; one\n(a #;(b c) #| d #| e |# |# #;#;f g h #;i)") '(a h))
(check (parsed "#!fold-case (Ab |Cd| #!no-fold-case Ef)") '(ab Cd Ef))
(check (eof-object? (parsed " #;a ; b")) #t)

(for-each (lambda (text) (check (printed write-shared (parsed text)) text))
          '("#0=(a . #0#)" "(#0=(a) #0# . #0#)" "#0=#(1 #1=(#0# #1#))"))
(check (printed write (parsed "(#0=(a) #0# #1=(b . #1#))")) "((a) (a) #0=(b . #0#))")

(for-each (lambda (entry) (check (parsed (car entry)) (cadr entry)))
          '(("\n (a (b)" "2:2: this parenthesis is never closed")
            ("(λ \"b" "1:4: this string is never closed")
            ("#| a" "1:1: this comment is never closed")
            (")" "1:1: expected a datum, found `)`")
            ("(a]" "1:3: expected `)`, found `]`")
            ("(. a)" "1:2: expected a datum, found `.`")
            ("(a . )" "1:6: expected a datum after the dot, found `)`")
            ("(a . b c)" "1:8: expected the end of the list, one datum after the dot, found `c`")
            ("#u8(256)" "1:5: expected a byte, from 0 to 255, found `256`")
            ("'" "1:1: expected a datum after this quote, but the input ends")
            ("#0=#0#" "1:4: the label #0# refers to no datum")
            ("(#;#1=a #1#)" "1:9: the label #1# refers to no datum")
            ("#\\bogus" "1:1: expected a character's name or code, found `#\\bogus`")
            ("\"a\\qb\"" "1:3: expected an escape such as `\\n`, `\\\\` or `\\x41;`, found `\\q`")
            ("#z" "1:1: expected a boolean, character, number or vector after `#`, found `#z`")))

(define-record-type <point> (make-point x y) point? (x point-x) (y point-y set-point-y!))

(for-each (lambda (text) (check (printed write (parsed text)) text))
          '("(a \"b\\n\\\\\\x7f;λ\" #\\c #\\space -12 2.5 1/3 #t () #() #(1 #u8(2 3)) . d)"
            "(|| |a b| |1| |.| |+i| |#a| |'a| + - ... a.b 1+)"))
(check (printed display '("a" #\b |c d|)) "(a b c d)")
(check (printed write (make-point 1 "y")) "#<point 1 \"y\">")
(let ((point (make-point 1 2)))
  (set-point-y! point (vector 0 point))
  (check (printed write point) "#0=#<point 1 #(0 #0#)>"))

(check (map number->string '(0 -7 576460752303423487 -576460752303423488))
       '("0" "-7" "576460752303423487" "-576460752303423488"))
(check (number->string -255 16) "-ff")
(check (map string->number '("" "-" "." "+." "1.2.3" "a" "1a" "-0" "+12" "1." "-0.0" "0.1" "1e2"))
       '(#f #f #f #f #f #f #f 0 12 1. -0. .1 100.))
(check (map string->number '("9007199254740993" "9007199254740993." "0.000000000000000000001"))
       '(9007199254740993 9007199254740992. 1e-21))
(check (list (string->number "Zz" 36) (string->number "12" 2) (string->number "1.1" 2)) '(1295 #f #f))

;; A name gives the same symbol in a program and in a string, also after the table has grown.
(define names (do ((n 0 (+ n 1)) (all '() (cons (number->string n) all))) ((= n 3000) all)))
(define symbols (map string->symbol names))
(check (list (equal? symbols (map string->symbol names)) (eq? (string->symbol "λ-x") 'λ-x)) '(#t #t))

(done)
