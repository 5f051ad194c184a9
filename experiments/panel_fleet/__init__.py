"""Four ships in six degrees, from pressure on panels, on which a corrected hull is judged.

They share no code with rollcast's hull, and have physics that it lacks. Two are for tuning, and two are held out.
"""
