;;; I2C and SPI, against QEMU's thermometer, EEPROM and flash. Their data sheets give the values.
;; run: --board raspi4b --convention stacks --qemu=-device --qemu=tmp105,address=0x50,bus=i2c-bus.1 --qemu=-device --qemu=at24c-eeprom,address=0x57,bus=i2c-bus.0,rom-size=4096 --qemu=-device --qemu=w25q64,bus=spi

(import (scheme base) (xukut board) (xukut device) (xukut i2c) (xukut process) (xukut spi) (check))

(define thermometer (open-i2c 1 #x50))
;; Its limits start at 75 and 80 degrees.
(check (i2c-read thermometer 2 (bytevector 2)) (bytevector 75 0))
(i2c-write! thermometer (bytevector 3))
(check (i2c-read thermometer 2) (bytevector 80 0))
(i2c-write! thermometer (bytevector 3 #xE7 #x80))
(check (i2c-read thermometer 2 (bytevector 3)) (bytevector #xE7 #x80))

(define nobody (open-i2c 1 #x51 400000))
(check-error (i2c-write! nobody (bytevector)) "i2c-write!: there is no acknowledgement from address" #x51)
(check-error (i2c-read nobody 1) "i2c-read: there is no acknowledgement from address" #x51)
(check (i2c-read thermometer 2 (bytevector 2)) (bytevector 75 0))
(check-error (open-i2c 2 0) "open-i2c: expected bus 0 or 1, found" 2)
(check-error (open-i2c 1 128) "open-i2c: expected an address from 0 to 127, found" 128)
(check-error (i2c-read thermometer 0) "i2c-read: expected a count from 1 to 65,535, found" 0)

;; Transfers that outlast a time slice do not get mixed.
(define memory (open-i2c 0 #x57))
(define (keeps? page)
  (let ((bytes (make-bytevector 1000 (+ page 1)))
        (address (bytevector (* 4 page) 0)))
    (i2c-write! memory (bytevector-append address bytes))
    (equal? (i2c-read memory 1000 address) bytes)))
(check (map process-join (map (lambda (page) (spawn (lambda () (keeps? page)))) '(0 1 2)))
       '(#t #t #t))

;; QEMU does not wire the chip select, so the flash hears only one command.
(define flash (open-spi 0 1000000))
(check (spi-transfer flash (bytevector)) (bytevector))
(let ((answer (spi-transfer flash (bytevector-append (bytevector #x9F) (make-bytevector 99 0)))))
  (check (list (bytevector-length answer) (bytevector-copy answer 1 4))
         (list 100 (bytevector #xEF #x40 #x17))))
(check-error (open-spi 0 1000000 4) "open-spi: expected a mode from 0 to 3, found" 4)

;; Pins 0 to 3 and 8 and 9 now have their first alternate function, whose code is 4.
(define gpio (find-device "brcm,bcm2711-gpio"))
(check (device-ref gpio 0) #o4400004444)
(for-each gpio-mode! '(20 21 22 23 24 25) '(alt0 alt1 alt2 alt3 alt4 alt5))
(check (device-ref gpio 8) #o237654)
(check-error (map-device #xFE00B880 4)
             "map-device: the addresses from 0xfe00b880 include the firmware's mailbox, which belongs to the kernel")
(check-error (map-device #x3F000000 4)
             "map-device: the addresses from 0x3f000000 include RAM, which belongs to the kernel")
(done)
