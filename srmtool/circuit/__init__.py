"""The coils behind an asymmetric half bridge at constant speed, under each kind of current loop."""
